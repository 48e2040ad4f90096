withr::local_options(cgdro.threads = 2, .local_envir = teardown_env())
