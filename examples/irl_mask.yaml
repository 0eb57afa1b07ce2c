# yaml-language-server: $schema=../schemas/mask.schema.json
format: 1
name: iRL
description: The allowance for PCIe 6.0, as quoted by He, Song, Wu and Feng (IEEE T-MTT, 2025). They do not state its band.
limits:
  - irl_db <= -28
