// What R 4 gives for `patients()` with the weights w: lm, glm and MASS::rlm, run to the last digit.
// The unknowns are the intercept, a and b. Residuals and the like are those of rows 1, 10 and 60.
export const R = {
  squares: {
    solution: [-0.1735652287535, -0.0093019354238, -1.2951361574379],
    standardErrors: [0.53125883004, 0.46262144479, 0.52321533858],
    pValues: [0.745087238162, 0.984028226517, 0.016307267464],
    figures: {
      residualStandardDeviation: 5.55998588285,
      rSquared: 0.0985002041869,
      adjustedRSquared: 0.066868632404,
      fStatistic: 3.11398386596,
      fPValue: 0.0520619621055,
    },
    residuals: [1.5899907566, -6.8026666783, 14.000703722],
    leverages: [0.043231046154, 0.02186090694, 0.027929332881],
    standardised: [0.29235960971, -1.23710110392, 4.42372258985],
  },
  binomial: {
    solution: [0.28310141907, 1.28736004174, -0.81169828237],
    standardErrors: [0.22840100891, 0.25553420749, 0.25819758791],
    pValues: [2.1516303244e-1, 4.7062625812e-7, 1.6682079643e-3],
    figures: { deviance: 118.169180594, nullDeviance: 159.761375996 },
    residuals: [-0.12920328359, -0.58411856372, 0.3713755352],
    leverages: [0.035115863728, 0.028944291454, 0.038685584246],
    standardised: [-0.53550292692, -1.34425177812, 1.70217967081],
  },
  poisson: {
    solution: [1.20482917867, 0.94408262097, -0.29221402474],
    standardErrors: [0.057683634508, 0.040482840794, 0.033075128408],
    pValues: [7.0526280088e-97, 2.7426788144e-120, 1.0022652156e-18],
    figures: { deviance: 412.676973151, nullDeviance: 1156.30064639 },
    residuals: [-0.03998343361, 1.35099284683, 0.91329234445],
    leverages: [0.01097766906, 0.017746438616, 0.032894097547],
    standardised: [-0.039681039316, 0.604793323183, 0.768518772473],
  },
  huber: {
    solution: [0.18225794891, 0.59831522182, -0.67848330349],
    standardErrors: [0.15481298305, 0.13481151153, 0.15246904666],
    figures: { residualStandardDeviation: 1.64214454349 },
  },
};
