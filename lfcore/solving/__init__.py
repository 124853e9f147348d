"""Between `solve` and the methods: checks of arguments, the catalogue, the simple methods, and tidying."""
