// Measures each framed report as Chromium laid it out, and leaves the findings in the page as JSON.

function inside(part, whole) {
  return part.left >= whole.left - 1 && part.right <= whole.right + 1 &&
         part.top >= whole.top - 1 && part.bottom <= whole.bottom + 1;
}

function overlap(a, b) {
  return a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 2 && b.top < a.bottom - 2;
}

function inspectFigure(figure) {
  const svg = figure.querySelector(":scope > svg");
  const box = (node) => node.getBoundingClientRect();
  const texts = [...svg.querySelectorAll("text")];
  return {
    title: figure.querySelector("h3").textContent,
    labels: [".x-label", ".y-label"].map((label) => svg.querySelector(label).textContent),
    marks: svg.querySelectorAll("g[stroke] > *").length,
    clipped: [...svg.querySelectorAll("text, path, circle, polygon")]
                 .filter((node) => !inside(box(node), box(svg))).map((node) => node.outerHTML),
    overlapping: texts.filter((a, i) => texts.slice(0, i).some((b) => overlap(box(a), box(b))))
                     .map((node) => node.textContent),
  };
}

function inspectPage(frame) {
  const page = frame.contentDocument;
  return {
    order: [...page.querySelectorAll(".banner > strong, h2")].map((node) => node.textContent),
    text: page.body.textContent,
    active: page.querySelectorAll("script, img, iframe, link, a, [src], [href], [onerror]").length,
    tooWide: page.documentElement.scrollWidth > frame.clientWidth,
    figures: [...page.querySelectorAll("figure")].map(inspectFigure),
  };
}

window.onload = () => {
  const found = [...document.querySelectorAll("iframe")].map((frame) => [frame.name, inspectPage(frame)]);
  document.body.textContent = JSON.stringify(Object.fromEntries(found));
};
