title: Open-ended thick cylinder under internal pressure
# x is the radius and szz the hoop stress. The expected values are Lamé's.
units: {length: mm, force: N}
parameters: {a: 100, b: 200, p: 60, k: p*a^2/(b^2 - a^2)}
materials:
  steel: {E: 200 GPa, nu: 0.3}
elements:
  - type: axisymmetric
    material: steel
    grid: {from: [a, 0], to: [b, 20], cells: [16, 2], cell: quad8}
restraints:
  - {node: {y: 0}, fix: [uy]}
loads:
  - {boundary: {x: a}, pressure: p}
probes:
  bore: [a, 10]
  outside: [b, 10]
expect:
  - {probe: bore, sxx: -p, szz: 2*k + p, ux: a*(2*k + 1.3*p)/200e3}
  - {probe: outside, szz: 2*k, ux: 2*k*b/200e3}
