set.seed(1)
m <- cgdro::fit(vote ~ age + sex + education + income + statusquo,
                data = carData::Chile, source = "region", target = "SA")
summary(m)
