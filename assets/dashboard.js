// The page comes whole from src/report/dashboard. This only sorts, filters and opens what is already in it.

const MORE_ROWS = 200;
const names = new Intl.Collator("en", { numeric: true });
const dialog = document.querySelector("dialog");
const back = document.getElementById("back");
let trail = [];

function enliven(data) {
  const body = data.querySelector("tbody");
  const filter = data.querySelector("input");
  const status = data.querySelector("[role=status]");
  const more = data.querySelector(".more");
  const first = Number(data.dataset.first);
  let most = first;

  function show() {
    if (!filter) return;
    const words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
    let matches = 0;
    for (const row of body.rows) {
      const text = words.length > 0 ? [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ") : "";
      const matched = words.every((word) => text.includes(word));
      if (matched) matches++;
      row.toggleAttribute("hidden", !matched || matches > most);
    }
    status.textContent = matches === 0 ? "Nothing matches." : `${Math.min(matches, most)} of ${matches}`;
    more.hidden = matches <= most;
  }

  data.querySelector("thead").addEventListener("click", (event) => {
    const header = event.target.closest("th");
    if (!header) return;
    sort(body, header);
    show();
  });
  filter?.addEventListener("input", () => {
    most = first;
    show();
  });
  more?.addEventListener("click", () => {
    most += MORE_ROWS;
    show();
  });
  show();
}

/** Figures start with the largest and names with A. Empty cells stay last either way. */
function sort(body, header) {
  const entries = [...body.rows].map((row) => {
    const cell = row.cells[header.cellIndex];
    return { row, text: cell.textContent, figure: Number(cell.dataset.sort) };
  });
  const numeric = entries.some(({ figure }) => !Number.isNaN(figure));
  const current = header.getAttribute("aria-sort");
  const descending = current ? current === "ascending" : numeric;
  for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
  header.setAttribute("aria-sort", descending ? "descending" : "ascending");

  const empty = ({ text, figure }) => (numeric ? Number.isNaN(figure) : text === "");
  const compare = (a, b) => (numeric ? a.figure - b.figure : names.compare(a.text, b.text));
  entries.sort((a, b) => empty(a) - empty(b) || (descending ? compare(b, a) : compare(a, b)) || 0);
  body.replaceChildren();
  for (const { row } of entries) body.append(row);
}

/** Shows the last detail of the trail. */
function showDetail() {
  const detail = document.getElementById("detail");
  // This is markup in which every name was escaped when the page was written.
  detail.innerHTML = document.getElementById(trail.at(-1)).textContent;
  detail.querySelectorAll(".data").forEach(enliven);
  back.hidden = trail.length < 2;
  if (!dialog.open) dialog.showModal();
  dialog.querySelector("form button").focus();
}

function switchTheme() {
  const { style } = document.documentElement;
  const dark = style.colorScheme ? style.colorScheme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  style.colorScheme = dark ? "light" : "dark";
}

document.querySelectorAll(".data").forEach(enliven);
document.getElementById("theme").addEventListener("click", switchTheme);
back.addEventListener("click", () => {
  trail.pop();
  showDetail();
});
document.addEventListener("click", ({ target }) => {
  // The dialog has no padding of its own, so a click that reaches it is on its backdrop.
  if (target === dialog) return dialog.close();
  const opener = target.closest("tbody tr")?.querySelector("[data-open]");
  if (!opener || (!getSelection().isCollapsed && target !== opener)) return;
  opener.focus();
  trail = [...(dialog.open ? trail : []), opener.dataset.open];
  showDetail();
});
