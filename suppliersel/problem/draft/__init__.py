"""A plan that is changed one order at a time, on any model: what repair, decoders and local searches stand on."""
