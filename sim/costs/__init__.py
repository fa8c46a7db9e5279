"""Cost functions, as scenarios write them and as kernels read them."""
