# Thirty problems with several sources, from public data sets in R packages. Each package's help credits their makers.

#' A list of the model matrices `x` and the outcomes `y`, by source
#' @param package,name Strings that name a data set.
#' @param formula A formula.
#' @param source A string: the column that gives each row's source.
#' @param wanted A function of the data: a logical vector of the rows to use.
problem <- function(package, name, formula, source, wanted = function(data) TRUE) {
  files <- utils::data(package = package)$results[, "Item"]
  # A data set that shares a file is listed as "lung (cancer)".
  file <- gsub(".*[(]|[)]", "", files[files == name | startsWith(files, paste(name, "("))][1])
  utils::data(list = file, package = package, envir = environment())
  data <- as.data.frame(get(name, inherits = FALSE))
  data <- data[wanted(data), ]
  frame <- model.frame(formula, data, na.action = na.pass)
  complete <- complete.cases(frame, data[[source]])
  frame <- droplevels(frame[complete, ])
  by_source <- droplevels(as.factor(data[[source]][complete]))
  list(x = split.data.frame(model.matrix(formula, frame)[, -1, drop = FALSE], by_source),
       y = split(unname(model.response(frame)), by_source))
}

class_problems <- list(
  nmes_health = problem("AER", "NMES1988",
    health ~ age + gender + chronic + adl + school + income + afam + medicaid, "region"),
  school_track = problem("AER", "GSOEP9402",
    school ~ meducation + memployment + log(income) + gender + kids, "state"),
  star_lunch = problem("AER", "STAR", lunchk ~ gender + ethnicity + readk + mathk + experiencek, "schoolk"),
  psid_union = problem("AER", "PSID7682",
    union ~ education + experience + occupation + industry + south + smsa + gender, "year"),
  gss_vocab = problem("carData", "GSSvocab", vocab >= 7 ~ age + educ + gender + nativeBorn, "year"),
  breastfeeding = problem("KMsurv", "bfeed",
    duration >= 12 ~ factor(race) + poverty + smoke + alcohol + agemth + yschool, "ybirth"),
  lung_death = problem("survival", "lung", status ~ age + sex + ph.ecog + wt.loss, "inst"),
  colon_recurrence = problem("survival", "colon",
    status ~ age + sex + obstruct + perfor + adhere + nodes + factor(differ) + factor(extent), "rx",
    function(data) data$etype == 1),
  cgd_infection = problem("survival", "cgd0", !is.na(etime1) ~ treat + sex + age + inherit + steroids, "hos.cat"),
  liver_waitlist = problem("survival", "transplant", event ~ age + sex + abo, "year"),
  scots_attainment = problem("mlmRev", "ScotsSec", attain >= 6 ~ verbal + sex + social, "second"),
  party = problem("mlmRev", "Socatt", party ~ class + gender + age + religion, "year"),
  verbal_aggression = problem("lme4", "VerbAgg", resp ~ Anger + Gender + situ + mode, "btype"),
  credit = problem("modeldata", "credit_data",
    Status ~ Seniority + Home + Time + Age + Records + Expenses + Income + Assets + Amount, "Job"),
  loans = problem("modeldata", "lending_club",
    Class ~ int_rate + term + log(funded_amnt) + annual_inc + revol_util + inq_last_6mths, "addr_state"),
  remote_work = problem("modeldata", "stackoverflow",
    Remote ~ Salary + YearsCodedJob + OpenSource + Hobby + log(CompanySizeNumber) + CareerSatisfaction, "Country"),
  job_length = problem("modeldata", "hpc_data",
    class ~ log(compounds) + log(input_fields) + iterations + num_pending + hour, "protocol"),
  central_air = problem("modeldata", "ames",
    Central_Air ~ Year_Built + log(Gr_Liv_Area) + Bldg_Type + log(Lot_Area) + Garage_Cars, "Year_Sold"),
  happiness = problem("HSAUR3", "CHFLS", R_happy ~ R_age + R_edu + R_income + R_health, "R_region"),
  school_target = problem("survey", "apipop", sch.wide ~ stype + meals + ell + mobility + full + api99, "cname"),
  cholesterol = problem("survey", "nhanes", HI_CHOL ~ agecat + factor(race) + factor(RIAGENDR), "SDMVSTRA"),
  stunting = problem("mice", "fdgs", hgt.z < -2 ~ age + sex + wgt.z, "reg"),
  pneumonia = problem("KMsurv", "pneumon",
    hospital ~ mthage + urban + factor(smoke) + poverty + bweight + nsibs + I(wmonth > 0), "region"),
  reinfection = problem("KMsurv", "std",
    rinfct ~ race + marital + age + yschool + npartner + factor(condom) + abdpain, "iinfct"),
  ozone_day = problem("datasets", "airquality", Ozone > 60 ~ Solar.R + Wind + Temp, "Month")
)

number_problems <- list(
  earnings = problem("AER", "CPSSW8", log(earnings) ~ age + I(age^2) + gender + education, "region"),
  violent_crime = problem("AER", "Guns", log(violent) ~ law + prisoners + income + density + afam + male, "year"),
  life_expectancy = problem("carData", "UN", lifeExpF ~ log(ppgdp) + fertility + pctUrban, "group"),
  salary = problem("modeldata", "stackoverflow",
    Salary ~ YearsCodedJob + OpenSource + Remote + log(CompanySizeNumber), "Country"),
  school_score = problem("survey", "apipop", api00 ~ stype + meals + ell + mobility + full, "cname")
)
