let selectedArea = DATA.firstArea;

const refreshMap = () => (DATA.shapes ? drawMap(selectedArea) : Promise.resolve());

function chooseArea(area) {
  selectedArea = area;
  byId("matches").replaceChildren();
  drawArea(area);
  refreshMap();
}

function showModel() {
  for (const node of document.querySelectorAll("[data-model]")) {
    node.hidden = node.dataset.model !== currentModel().name;
  }
  drawArea(selectedArea);
  drawRegion();
  drawTraces();
  return refreshMap();
}

async function start() {
  const search = byId("search");
  search.addEventListener("input", () => listMatches(search.value, chooseArea));
  search.addEventListener("keydown", (event) => {
    const [best] = event.key === "Enter" ? findAreas(search.value) : [];
    if (best !== undefined) chooseArea(best);
  });
  byId("model").addEventListener("change", showModel);
  byId("region").addEventListener("change", drawRegion);
  listRegions();
  await showModel();
  if (DATA.shapes) {
    for (const id of ["layer", "clear-only"]) byId(id).addEventListener("change", refreshMap);
    byId("year").addEventListener("input", refreshMap);
    byId("map").on("plotly_click", ({ points }) => chooseArea(points[0].customdata));
  }
  document.body.dataset.ready = "true";
}

start();
