about: Ju's baseline, the nearest neighbour by cross-correlation.
window_ms: 500
step_ms: 100
filters: [bandpass: {low_hz: 20, high_hz: 500}]
labellers: [steady]
features: [samples]
classifier: {neighbour: {templates: 14}}
adaptation: {refit: {rows: 14}}
