// The outlines are already in an equal-area projection. Plotly wants degrees, so they are laid on
// a small patch at the equator, where its rectangular projection leaves them as they are.
const PATCH_DEGREES = 10;
const toDegrees = (value) => (value === null ? null : (value * PATCH_DEGREES) / DATA.shapes.grid);
const MANY_AREAS = 400;

// Plotly downloads a base map unless it has one already, even one that it does not draw.
window.PlotlyGeoAssets = { topojson: { world_110m: { type: "Topology", objects: {}, arcs: [] } } };

function areaPolygons() {
  const { points, rings, parts, areas } = DATA.shapes;
  const group = (items, offsets) => offsets.slice(1).map((end, i) => items.slice(offsets[i], end));
  return [rings, parts, areas].reduce(group, points.map((point) => point.map(toDegrees)));
}

const POLYGONS = DATA.shapes ? areaPolygons() : [];
const GEOJSON = {
  type: "FeatureCollection",
  features: POLYGONS.map((coordinates, area) => ({
    type: "Feature", id: `a${area}`, geometry: { type: "MultiPolygon", coordinates },
  })),
};

/** The largest value, unless a few outliers would leave every other area the same colour. */
function robustMax(sorted) {
  const [most, largest] = [sorted[Math.floor(0.995 * (sorted.length - 1))], sorted.at(-1)];
  return DATA.areas.length > MANY_AREAS && most > 0 && 1.5 * most < largest ? most : largest;
}

function yearlyLayer(summary, title) {
  const { status } = currentModel();
  const [t, places] = [Number(byId("year").value), DATA.places.status];
  const allYears = Float64Array.from(status[summary].flat()).sort();
  const range = (area) => ` (${limits(status.q025[area][t], status.q975[area][t], places)})`;
  return {
    title: `${title} in ${DATA.years[t]} (${DATA.unit})`,
    values: status[summary].map((series) => series[t]),
    describe: (area) => number(status[summary][area][t], places) + (summary === "q50" ? range(area) : ""),
    grey: () => false,
    scale: { zmin: allYears[0], zmax: robustMax(allYears), colorscale: DATA.palettes.sequential },
  };
}

function overTimeLayer(quantity, title) {
  const { q50, clear } = currentModel()[quantity];
  const limit = robustMax(Float64Array.from(q50, Math.abs).sort());
  const clearOnly = byId("clear-only").checked;
  return {
    title: `${title} (${unitOf(quantity)})`,
    values: q50,
    describe: (area) => overTime(quantity, area),
    grey: (area) => clearOnly && !clear[area],
    scale: { zmin: -limit, zmax: limit, colorscale: DATA.palettes.diverging },
  };
}

const LAYERS = {
  status: () => yearlyLayer("q50", DATA.variable),
  uncertainty: () => yearlyLayer("sd", "Posterior standard deviation"),
  trend: () => overTimeLayer("trend", "Trend"),
  change: () => overTimeLayer("change", DATA.changeTitle),
};

function choropleth(layer, areas, style) {
  return {
    type: "choropleth", geojson: GEOJSON, locationmode: "geojson-id", customdata: areas,
    locations: areas.map((area) => `a${area}`), z: areas.map((area) => layer.values[area]),
    text: areas.map((area) => `${plotText(DATA.names[area])}<br>${layer.describe(area)}`),
    hoverinfo: "text", marker: { line: { color: "#00000040", width: POLYGONS.length > MANY_AREAS ? 0.2 : 0.5 } },
    ...style,
  };
}

function lines(x, y, color, width) {
  return { type: "scattergeo", mode: "lines", lon: x, lat: y, line: { color, width }, hoverinfo: "skip" };
}

function highlight(area) {
  const points = POLYGONS[area].flatMap((rings) => [...rings[0], [null, null]]);
  const [x, y] = [0, 1].map((axis) => points.map((point) => point[axis]));
  return [lines(x, y, "white", 4.5), lines(x, y, "#D55E00", 2.2)];
}

function mapLayout() {
  const [width, height] = DATA.shapes.size.map((side) => side * PATCH_DEGREES);
  return {
    height: 540, margin: { l: 4, r: 4, t: 28, b: 90 }, showlegend: false, dragmode: "pan", uirevision: "keep",
    geo: {
      visible: false, fitbounds: false, projection: { type: "equirectangular" },
      lonaxis: { range: [-0.1, width + 0.1] }, lataxis: { range: [-0.1, height + 0.1] },
    },
  };
}

function drawMap(selected) {
  const name = byId("layer").value;
  const yearly = name === "status" || name === "uncertainty";
  byId("year-control").hidden = !yearly || DATA.years.length === 1;
  byId("clear-control").hidden = yearly;
  byId("year-shown").textContent = DATA.years[byId("year").value];
  const layer = LAYERS[name]();
  const all = DATA.areas.map((_, area) => area);
  const capped = layer.values.some((value) => value > layer.scale.zmax || value < layer.scale.zmin);
  const colorbar = {
    orientation: "h", y: -0.01, yanchor: "top", len: 0.7, thickness: 12, outlinewidth: 0,
    title: { text: plotText(layer.title) + (capped ? "<br>Values beyond the scale take its end colour" : ""), side: "bottom" },
  };
  const traces = [
    choropleth(layer, all, { ...layer.scale, colorbar }),
    choropleth(layer, all.filter(layer.grey), { colorscale: [[0, "#C4C4C4"], [1, "#C4C4C4"]], showscale: false }),
    lines(...DATA.shapes.outlines.map((axis) => axis.map(toDegrees)), "#222", 0.8),
    ...highlight(selected),
  ];
  return plot(byId("map"), traces, mapLayout(), ["zoomInGeo", "zoomOutGeo", "resetGeo", "toImage"]);
}
