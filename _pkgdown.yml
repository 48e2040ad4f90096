destination: build/site
template:
  bootstrap: 5
articles:
  - title: Manual
    navbar: ~
    contents: [cgdro, worst-case, adapt, report, horizon, sites, survey, extending, method, simulations]
reference:
  - title: Fit
    contents: [fit, missing_covariates, flexible, learner, prior_box, prior_shrink, solver_newton]
  - title: Keep rows at their sites
    contents: [site_summary, without_rows]
  - title: Read a fit
    contents: [summary.cgdro_fit, infer, coef.cgdro_fit, source_coef, predict.cgdro_fit, target_average, imputations, diagnose, nuisance, plot.cgdro_fit, tidy.cgdro_fit]
  - title: The target itself
    contents: [forecast.cgdro_fit, plot.cgdro_forecast, adapt, plot.cgdro_adapted]
  - title: Validate
    contents: [hold_out, assess, summary.cgdro_hold_out, plot.cgdro_hold_out, augment.cgdro_hold_out]
  - title: Decide, and sum up
    contents: [decision_curve, plot.cgdro_decision_curve, across_sources, plot.cgdro_across, tidy.cgdro_across]
  - title: Work with other packages
    contents: [toolbox, vcov.cgdro_fit, fitted.cgdro_fit]
  - title: Simulate
    contents: [sim_setting, sim_truth, sim_study, sim_paper]
