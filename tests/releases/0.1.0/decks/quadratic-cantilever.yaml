title: Cantilever sheet in slender quad8 cells
# By statics, the mean shear stress on every section is 10 under the first case.
materials: {steel: {E: 200000, nu: 0.3}}
elements:
  - {type: plane_stress, material: steel, thickness: 1, grid: {from: [0, 0], to: [200, 10], cells: [5, 2], cell: quad8}}
restraints: [{node: {x: 0}, fix: all}]
cases:
  shear: {loads: [{boundary: {x: 200}, traction: [0, 10]}]}
  pull: {loads: [{boundary: {x: 200}, traction: [50, 0]}]}
combinations: {both: {shear: 1, pull: 1}, less: {shear: 0.5, pull: 1}}
