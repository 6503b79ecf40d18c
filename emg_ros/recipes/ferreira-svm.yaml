about: Ferreira's 17 features a channel, PCA, a grid-searched SVM and a vote.
window_ms: 200
step_ms: 50
filters:
  - highpass: {hz: 25, order: 3}
  - notch: {hz: 50, quality: 25}
labellers: [steady]
features: [zc, wl, ssc, skewness, rms, mav, iav, hjorth, burg: {order: 7}]
reductions: [standardise, pca: {components: 15}]
classifier:
  svm:
    scheme: one-against-one
    costs: [1, 9.17, 17.33, 25.5, 33.67, 41.83, 50]
    gammas: [0.01, 0.058, 0.107, 0.155, 0.203, 0.252, 0.3]
    folds: 5
decoders: [plurality: {windows: 3}]
adaptation: refit
