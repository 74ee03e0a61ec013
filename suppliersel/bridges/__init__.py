"""Adapters between suppliersel and pymoo, in both directions."""
