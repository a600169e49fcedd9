let selectedArea = DATA.firstArea;

const refreshOverview = () => (DATA.shapes ? drawMap : drawRanked)(chosenLayer(), selectedArea);

function chooseArea(area) {
  selectedArea = area;
  byId("matches").replaceChildren();
  drawArea(area);
  refreshOverview();
}

function showModel() {
  for (const node of document.querySelectorAll("[data-model]")) {
    node.hidden = node.dataset.model !== currentModel().name;
  }
  drawArea(selectedArea);
  drawRegion();
  drawChecks();
  drawTraces();
  return refreshOverview();
}

async function start() {
  const search = byId("search");
  search.addEventListener("input", () => listMatches(search.value, chooseArea));
  search.addEventListener("keydown", (event) => {
    const [best] = event.key === "Enter" ? findAreas(search.value) : [];
    if (best !== undefined) chooseArea(best);
  });
  byId("model").addEventListener("change", showModel);
  for (const id of ["region", "scale"]) byId(id).addEventListener("change", drawRegion);
  listRegions();
  await showModel();
  for (const id of ["layer", "clear-only"]) byId(id).addEventListener("change", refreshOverview);
  byId("year").addEventListener("input", refreshOverview);
  byId(DATA.shapes ? "map" : "ranked").on("plotly_click", ({ points }) => chooseArea(points[0].customdata));
  document.body.dataset.ready = "true";
}

start();
