"""Stands in for a real solver: `solver.py INPUT OUTPUT`. Textbook fin formulas with made-up figures, not for design.

The sink is 60 mm square, and carries 40 W in air of 25 °C. Results are in °C, g, W and mm.
"""

import math
import sys
from pathlib import Path

SIDE, BASE, HEAT, AMBIENT = 0.06, 0.004, 40.0, 25.0
METALS = {"aluminium": (200.0, 2700.0), "copper": (390.0, 8900.0)}  # conductivity and density

model = dict(line.split() for line in Path(sys.argv[1]).read_text().splitlines())
fins, speed = int(model["fins"]), float(model["air_speed"])
thickness, height = float(model["thickness"]) / 1000, float(model["height"]) / 1000
conductivity, density = METALS[model["metal"]]

gap = (SIDE - fins * thickness) / (fins - 1)
if gap <= 1e-4:
    sys.exit("cannot mesh: the fins touch")
diameter = 2 * gap * height / (gap + height)
reynolds = speed * diameter / 1.6e-5
graetz = 0.71 * reynolds * diameter / SIDE
film = (7.54 + 0.03 * graetz / (1 + 0.016 * graetz ** (2 / 3))) * 0.026 / diameter
slenderness = height * math.sqrt(2 * film / (conductivity * thickness))
efficiency = math.tanh(slenderness) / slenderness
conductance = film * SIDE * (2 * fins * height * efficiency + (fins - 1) * gap)
volume_flow = speed * gap * height * (fins - 1)
capacity = 1.16 * 1005 * volume_flow
pressure = (max(96 / reynolds, 0.316 * reynolds**-0.25) * SIDE / diameter + 1.5) * 0.58 * speed**2

results = {
    "temperature": AMBIENT + HEAT / (capacity * (1 - math.exp(-conductance / capacity))),
    "mass": 1000 * density * SIDE * (SIDE * BASE + fins * thickness * height),
    "fan_power": pressure * volume_flow / 0.2,
    "gap": 1000 * gap,
    "fin_efficiency": efficiency,
    "flow": "laminar" if reynolds < 2300 else "turbulent",
}
Path(sys.argv[2]).write_text("".join(f"{key} {value}\n" for key, value in results.items()))
