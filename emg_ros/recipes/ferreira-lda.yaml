about: Ferreira's 17 features a channel, PCA, LDA and a vote.
window_ms: 200
step_ms: 50
filters:
  - highpass: {hz: 25, order: 3}
  - notch: {hz: 50, quality: 25}
labellers: [steady]
features: [zc, wl, ssc, skewness, rms, mav, iav, hjorth, burg: {order: 7}]
reductions: [standardise, pca: {components: 15}]
classifier: lda
decoders: [plurality: {windows: 3}]
adaptation: refit
