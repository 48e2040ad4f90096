set.seed(1)
m <- cgdro::fit(vote == "Y" ~ age + sex + statusquo, data = carData::Chile, source = "region", target = "SA",
                estimator = "partial", loss = "regret")
summary(m, exponentiate = TRUE)
cgdro::forecast(m)
