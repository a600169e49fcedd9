// The outlines are already in an equal-area projection. Plotly wants degrees, so they are laid on
// a small patch at the equator, where its rectangular projection leaves them as they are.
const PATCH_DEGREES = 10;
const toDegrees = (value) => (value === null ? null : (value * PATCH_DEGREES) / DATA.shapes.grid);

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

function drawMap(layer, selected) {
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
