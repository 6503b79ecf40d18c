"""Questions about features, channels, decoders and wearers. Each gives a Finding."""
