"""All-against-all distances, and the trees that are built from them."""
