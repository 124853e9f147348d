kind: benchmark
path: null    # a file, a folder, a glob, or a list of them
