"""Terms: costs and limits that plugins state once, on arrays, and that compile into sparse rows."""
