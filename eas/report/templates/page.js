"use strict";

// Charts are stored gzipped, and each is drawn when it first shows.
async function unpack() {
  const bytes = Uint8Array.from(atob(document.getElementById("figures").textContent), (c) => c.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

unpack().then(({ layout, figures }) => {
  const chosen = new Map();

  function draw() {
    const drawing = [];
    for (const chart of document.querySelectorAll(".chart")) {
      if (chart.closest("[hidden], details:not([open])")) continue;
      const width = chart.clientWidth;
      if (!width) continue; // not laid out, as in a hidden frame
      if (!chart.layout) {
        const figure = figures[chart.dataset.figure];
        const own = { ...figure.layout, template: { layout }, width, height: chart.clientHeight };
        // Dragging a chart on a touch screen would stop the page from scrolling.
        if (matchMedia("(pointer: coarse)").matches) own.dragmode = false;
        drawing.push(Plotly.newPlot(chart, figure.data, own, { displayModeBar: false }));
      } else if (chart.layout.width !== width) {
        drawing.push(Plotly.relayout(chart, { width }));
      }
    }
    return Promise.all(drawing);
  }

  async function update() {
    document.body.dataset.state = "drawing";
    for (const select of document.querySelectorAll("select")) {
      const wanted = chosen.get(select.dataset.label);
      if ([...select.options].some((option) => option.value === wanted)) select.value = wanted;
      const options = select.closest(".choice").querySelectorAll(":scope > .option");
      options.forEach((option, n) => (option.hidden = n !== select.selectedIndex));
    }
    await draw();
    document.body.dataset.state = "ready";
  }

  document.addEventListener("change", ({ target }) => {
    chosen.set(target.dataset.label, target.value);
    update();
  });
  document.addEventListener("toggle", draw, true);
  addEventListener("resize", draw);

  let opened = [];
  addEventListener("beforeprint", () => {
    opened = [...document.querySelectorAll("details:not([open], .long)")];
    opened.forEach((details) => (details.open = true));
    document.body.classList.add("printing");
    draw();
  });
  addEventListener("afterprint", () => {
    opened.forEach((details) => (details.open = false));
    document.body.classList.remove("printing");
    draw();
  });
  update();
});
