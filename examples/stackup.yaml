# A 2.2 mm board of eight layers. The dimensions are typical, and belong to no one product.
materials:
  laminate: {er: 3.7, tand: 0.008, dielectric: djordjevic_sarkar}
stackups:
  board:
    layers:
      - {mask: 20 um, er: 3.5, tand: 0.02}
      - {signal: L1, thickness: 35 um, roughness: 0.4 um}
      - {thickness: 0.1 mm, material: laminate}
      - {plane: L2, thickness: 35 um}
      - {thickness: 0.15 mm, material: laminate}
      - {signal: L3, thickness: 17 um, roughness: 0.4 um}
      - {thickness: 0.15 mm, material: laminate}
      - {plane: L4, thickness: 35 um}
      - {thickness: 0.5 mm, material: laminate}
      - {plane: L5, thickness: 35 um}
      - {thickness: 0.5 mm, material: laminate}
      - {plane: L6, thickness: 35 um}
      - {thickness: 0.5 mm, material: laminate}
      - {plane: L7, thickness: 35 um}
      - {thickness: 0.1 mm, material: laminate}
      - {signal: L8, thickness: 35 um, roughness: 0.4 um}
      - {mask: 20 um, er: 3.5, tand: 0.02}
