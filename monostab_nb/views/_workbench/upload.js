// The workbench's upload button. Nothing is sent that Jupyter's server would drop for its size.

function element(tag, properties) {
  return Object.assign(document.createElement(tag), properties);
}

// A paste that never reached the kernel would leave it with the text from before.
function refuseLongText(event, megabytes) {
  const field = event.target;
  if (!event.data || !field.closest(".ms-form")) return;
  const kept = field.value.slice(0, field.selectionStart) + field.value.slice(field.selectionEnd);
  const tooLong = new window.Blob([JSON.stringify(kept + event.data)]).size > megabytes * 1e6;
  field.setCustomValidity(
    tooLong ? `Text is limited to ${megabytes} MB. Save it as a file, and give its path.` : "",
  );
  if (tooLong) {
    event.preventDefault();
    field.reportValidity();
  }
}

function render({ model, el }) {
  const megabytes = model.get("megabytes");
  const chooser = element("input", { type: "file", hidden: true });
  const button = element("button", {
    className: "jupyter-widgets jupyter-button widget-button",
    textContent: "Upload",
    onclick: () => chooser.click(),
  });
  const name = element("span", { style: "margin: 0 8px" });
  el.append(chooser, button, name);

  chooser.onchange = async () => {
    const [file] = chooser.files;
    if (!file) return;
    const content = file.size > megabytes * 1e6 ? null : await file.arrayBuffer();
    chooser.value = ""; // so that the same file can be chosen again after an edit
    model.set("value", [{ name: file.name, content: content && new DataView(content) }]);
    model.save_changes();
  };
  const showName = () => (name.textContent = model.get("value")[0]?.name ?? "");
  const guard = (event) => refuseLongText(event, megabytes);
  showName();
  model.on("change:value", showName);
  document.addEventListener("beforeinput", guard);
  return () => {
    model.off("change:value", showName);
    document.removeEventListener("beforeinput", guard);
  };
}

export default { render };
