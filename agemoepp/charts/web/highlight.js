// Recolouring a chart's points without the server. `charts/decide/points.py` puts what that takes in the `meta`.

import { colourOf, decoded } from "./data.js";

// Plotly would lay out the whole chart again, so in 2D the points that change are restyled where they are.
function restyleInPlace(node, place, shades, sizes) {
  const { marker } = node.data[place];
  for (const group of node.querySelectorAll(".scatterlayer .trace")) {
    if (group.__data__[0].trace.index !== place) continue;
    for (const point of group.querySelectorAll(".point")) {
      const drawn = point.__data__;
      const radius = sizes[drawn.i] / 2;
      if (drawn.mc === shades[drawn.i]) continue;
      drawn.mc = shades[drawn.i];
      point.style.fill = colourOf(marker, drawn.mc);
      point.setAttribute(
        "d",
        `M${radius},0A${radius},${radius} 0 1,1 0,-${radius}A${radius},${radius} 0 0,1 ${radius},0Z`,
      );
    }
  }
}

// Greys the points whose rows are not `kept`, and gives the others their colour.
export async function greyOut(node, kept) {
  const place = node.data?.findIndex((trace) => trace.meta?.rows) ?? -1;
  if (place < 0) return;
  const { meta, type } = node.data[place];
  const flags = decoded(meta.rows).map((row) => kept[row]);
  const shades = decoded(meta.shades).map((shade, point) => (flags[point] ? shade : meta.grey));
  const sizes = flags.map((flag) => meta.sizes[flag]);
  if (type === "scatter") restyleInPlace(node, place, shades, sizes);
  else await Plotly.restyle(node, { "marker.color": [shades], "marker.size": [sizes] }, [place]);
}
