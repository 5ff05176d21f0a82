// Small comforts. Every page works without them, except the live price and a job's progress.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];

document.addEventListener("submit", (event) => {
  const form = event.target;
  const question = event.submitter?.dataset.confirm;
  if (form.hasAttribute("aria-busy") || (question && !confirm(question))) {
    event.preventDefault();
  } else if (form.method === "post" && !form.closest("header") && !event.submitter?.formTarget) {
    form.setAttribute("aria-busy", "true");
  }
});

window.addEventListener("pageshow", () => {
  for (const form of all("form[aria-busy]")) form.removeAttribute("aria-busy");
});

// A filter applies once it is picked, but not while the keys step through its choices.
let steppedAt = -Infinity;
document.addEventListener("keydown", ({ key, timeStamp }) => {
  if (key !== "Enter" && key !== " ") steppedAt = timeStamp;
});

document.addEventListener("change", ({ target, timeStamp }) => {
  if (target.matches(".filters select") && timeStamp - steppedAt > 300) target.form.requestSubmit();
  if (target.matches("[type=file]")) {
    const tooLarge = target.files[0]?.size > 200 * 2 ** 20;
    target.setCustomValidity(tooLarge ? document.body.dataset.tooLarge : "");
    target.reportValidity();
  }
});

// A price that could not be fetched must not be taken for the price of the new terms.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, () => {
    const price = document.getElementById("price");
    if (price) price.textContent = price.dataset.offline;
  });
}

// Enter in the budget box fits the sums; it would otherwise save the option.
document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.name === "budget") {
    event.preventDefault();
    event.target.form.requestSubmit(event.target.form.elements.fit);
  }
});

// Leaving terms that were changed and not saved asks first.
document.addEventListener("input", ({ target }) => target.form?.toggleAttribute("data-unsaved", true));
window.addEventListener("beforeunload", (event) => {
  if (document.querySelector("form[data-guard][data-unsaved]:not([aria-busy])")) event.preventDefault();
});

// "/" goes to the search box.
document.addEventListener("keydown", (event) => {
  if (event.key === "/" && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    document.getElementById("sought")?.focus();
  }
});

// A menu closes on Escape, and when a click or the focus goes elsewhere.
for (const menu of all("header details")) {
  for (const kind of ["click", "focusin"]) {
    document.addEventListener(kind, ({ target }) => (menu.open &&= menu.contains(target)));
  }
  menu.addEventListener("keydown", ({ key }) => {
    if (key !== "Escape") return;
    menu.open = false;
    menu.querySelector("summary").focus();
  });
}

// A refused form opens at its first fault, and a preview at its result.
const first = all("[aria-invalid=true], form [role=alert]")[0] ?? all("[data-result]")[0];
if (first) {
  first.closest("details")?.toggleAttribute("open", true);
  if (first.tabIndex < 0) first.tabIndex = -1;
  first.focus();
}

// Beside a live price, a fault that has been typed over would contradict it.
document.addEventListener("input", ({ target }) => {
  if (!target.matches("[hx-post] [aria-invalid]")) return;
  target.removeAttribute("aria-invalid");
  target.closest(".field, td")?.querySelector(".errorlist")?.remove();
});

// Reloading a page that shows a new secret must not make another.
const back = document.querySelector("a[data-once]");
if (back) history.replaceState(null, "", back.href);

// On a phone these tables' rows are stacked, each cell under its own heading.
for (const table of all("table.stack")) {
  const headings = all("thead tr > *", table).map((cell) => cell.textContent.trim());
  for (const row of all("tbody tr", table)) {
    for (const cell of row.cells) cell.dataset.label = headings[cell.cellIndex] ?? "";
  }
}
