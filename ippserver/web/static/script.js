// Every page works without this. It keeps pages up to date, shows an upload's progress and copies addresses.
"use strict";

const EVERY = 2000;

function localizeTimes(page) {
  for (const time of page.querySelectorAll("time")) {
    time.textContent = new Date(time.dateTime).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  }
}

// Changes only what differs, so that focus, selection and half-filled fields stay.
function patch(old, fresh) {
  if (old.isEqualNode(fresh)) return;
  if (old.nodeType !== Node.ELEMENT_NODE) {
    old.nodeValue = fresh.nodeValue;
    return;
  }
  if (old.tagName === "IMG") return;
  for (const name of old.getAttributeNames()) if (!fresh.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of fresh.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);

  const kind = (node) => `${node.nodeName} ${node.id ?? ""}`;
  const spare = [...old.childNodes];
  const wanted = [...fresh.childNodes].map((node) => {
    const at = spare.findIndex((other) => kind(other) === kind(node));
    if (at < 0) return node;
    const [kept] = spare.splice(at, 1);
    patch(kept, node);
    return kept;
  });
  for (const node of spare) node.remove();
  // Moving a node drops its focus and selection, so the others move around one that has either.
  const held = (node) => node.contains(document.activeElement) || node.contains(getSelection().anchorNode);
  let next = old.firstChild;
  for (const node of wanted) {
    if (node === next || (node.parentNode === old && held(node))) next = node.nextSibling;
    else old.insertBefore(node, next);
  }
}

async function follow(source) {
  const began = performance.now();
  if (!document.hidden) {
    let current = false;
    try {
      const response = await fetch(source);
      if (response.ok) {
        const page = new DOMParser().parseFromString(await response.text(), "text/html");
        localizeTimes(page);
        for (const region of document.querySelectorAll("[data-live]")) {
          const fresh = page.getElementById(region.id);
          if (fresh) patch(region, fresh);
        }
        current = true;
      }
    } catch {
      // the notice below says so
    }
    document.getElementById("stale").hidden = current;
  }
  // A search of a long queue is repeated less often.
  setTimeout(follow, Math.min(30000, Math.max(EVERY, 10 * (performance.now() - began))), source);
}

function upload(event) {
  event.preventDefault();
  const form = event.target;
  const [bar, alert, button] = ["progress", "[role=alert]", "button"].map((part) => form.querySelector(part));
  if (!bar.hidden) return;
  const showBusy = (busy) => {
    bar.hidden = !busy;
    button.setAttribute("aria-disabled", busy);
  };
  const request = new XMLHttpRequest(); // fetch does not tell of progress
  request.open("POST", form.getAttribute("action"));
  request.responseType = "document";
  request.upload.onprogress = ({ loaded, total }) => (bar.value = total && loaded / total);
  request.onloadend = () => {
    showBusy(false);
    if (request.status === 200) return location.assign(request.responseURL);
    alert.textContent =
      request.response?.getElementById("error")?.textContent ??
      "The upload was cut off. Look in the queue before you try again.";
    alert.hidden = false;
  };
  bar.value = 0;
  alert.hidden = true;
  showBusy(true);
  request.send(new FormData(form));
}

async function copy({ target: button }) {
  const address = button.previousElementSibling;
  getSelection().selectAllChildren(address);
  // A page in clear has no navigator.clipboard.
  const copied = await (navigator.clipboard?.writeText(address.textContent).then(() => true, () => false) ??
    document.execCommand("copy"));
  button.textContent = document.getElementById("spoken").textContent = copied ? "Copied" : "Selected";
  setTimeout(() => (button.textContent = "Copy"), EVERY);
}

function hideBrokenPreview() {
  const preview = document.getElementById("preview");
  if (preview?.complete && !preview.naturalWidth) preview.hidden = true;
}

localizeTimes(document);
hideBrokenPreview();
document.addEventListener("error", hideBrokenPreview, true);
document.getElementById("upload")?.addEventListener("submit", upload);
for (const button of document.querySelectorAll("[data-copy]")) {
  button.hidden = false;
  button.addEventListener("click", copy);
}
const source = document.querySelector("[data-source]")?.dataset.source;
if (source) setTimeout(follow, EVERY / 2, source);
