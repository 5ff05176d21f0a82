// Small comforts. Every page works without them, except the live price and a job's progress.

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
  for (const form of document.querySelectorAll("form[aria-busy]")) form.removeAttribute("aria-busy");
});

document.addEventListener("change", ({ target }) => {
  if (target.matches(".filters select")) target.form.requestSubmit();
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
