title: Cantilever bar in hex20 cells
materials: {steel: {E: 200000, nu: 0.3}}
elements:
  - {type: solid, material: steel, grid: {from: [0, 0, 0], to: [120, 10, 10], cells: [3, 1, 1], cell: hex20}}
restraints: [{node: {x: 0}, fix: all}]
loads: [{boundary: {x: 120}, traction: [0, 0, 1]}]
