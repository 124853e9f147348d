# Another name for the proportional rule.
defaults: [proportional]
