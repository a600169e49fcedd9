const CHAIN_COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00"];
const NORMAL_975 = 1.959964;

function listRegions() {
  byId("region").append(...currentModel().regions.series.map(({ name }) => element("option", name)));
}

function drawRegion() {
  const model = currentModel();
  const region = model.regions.series[byId("region").selectedIndex];
  if (!region) return;
  const limit = (sign) =>
    region.direct.map((mean, t) => {
      const error = region.direct_se[t];
      return mean === null || error === null ? null : Number((mean + sign * NORMAL_975 * error).toPrecision(5));
    });
  const direct = { mean: region.direct, lower: limit(-1), upper: limit(1) };
  plot(byId("region-series"), seriesTraces(model, region, direct), seriesLayout(model.regions.label, 340));
}

function drawTraces() {
  const holder = byId("trace-plots");
  const { draws, parameters } = currentModel().traces;
  [...holder.children].forEach((node) => Plotly.purge(node));
  holder.replaceChildren(...parameters.map(() => element("div")));
  parameters.forEach(({ name, chains }, k) => {
    const traces = chains.map((y, chain) => ({
      x: draws, y, mode: "lines", opacity: 0.7, hoverinfo: "skip",
      line: { width: 0.8, color: CHAIN_COLOURS[chain % CHAIN_COLOURS.length] },
    }));
    const layout = {
      height: 180, margin: { l: 50, r: 10, t: 28, b: 38 }, showlegend: false,
      title: { text: plotText(name), font: { size: 13 } }, yaxis: { automargin: true, zeroline: false },
      xaxis: { title: { text: "Draw", font: { size: 11 } }, zeroline: false },
    };
    plot(holder.children[k], traces, layout, []);
  });
}
