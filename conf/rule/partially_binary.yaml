kind: partially_binary
decay: exponential    # or inverse
beta: 0.1
