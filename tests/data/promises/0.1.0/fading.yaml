defaults:
  fading:
    speed-kmh: 50
    paths:
      - {delay-us: 0, power-db: 0}
      - {delay-us: 3.5, power-db: -6}
  tag: {site: lab-2}
