about: Cowley and Shimomura's RMS over a second, and a Gaussian for each gesture.
window_ms: 1000
step_ms: 50
filters:
  - highpass: {hz: 5}
  - notch: {hz: 60}
labellers: [steady]
features: [rms]
classifier: gaussian  # With many channels, try {gaussian: {factors: 2}}.
adaptation: refit
