devices: {samplerate: 48000, capture: {channels: 3}}
filters:
  clip: {type: Limiter, parameters: {clip_limit: -3, soft_clip: true}}
  trim: {type: Gain, parameters: {gain: 0.5, scale: linear}}
  low: {type: Biquad, parameters: {type: Lowpass, freq: 90, q: 0.7}}
processors:
  squeeze: {type: Compressor, parameters: {factor: 4, clip_limit: -1, process_channels: [1]}}
mixers:
  down:
    channels: {in: 3, out: 2}
    mapping:
      - {dest: 0, sources: [{channel: 0, gain: -6}, {channel: 1, inverted: true}]}
      - {dest: 1, sources: [{channel: 1}, {channel: 2, gain: -3}, {channel: 0, mute: true}]}
pipeline:
  - {type: Filter, channels: [0, 1], names: [low]}
  - {type: Filter, channels: [1], names: [trim, clip]}
  - {type: Mixer, name: down}
  - {type: Filter, channels: [0], names: [clip, trim]}
  - {type: Processor, name: squeeze}
