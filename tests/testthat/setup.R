# Most tests fit few rows, so the warning about noise is left to its own.
withr::local_options(cgdro.threads = 2, cgdro.noise_limit = Inf, .local_envir = teardown_env())
