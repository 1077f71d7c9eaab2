"""Results as typed records that save and load. They know no model; reporting reads only them."""
