"""`suppliersel plugin check`, for each kind of extension."""
