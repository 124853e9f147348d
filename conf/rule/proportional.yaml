kind: proportional
decay: exponential    # or inverse
beta: 0.1
