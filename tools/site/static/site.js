// Shows each run in a frame of its own, and loads it only when it comes into sight.
(() => {
  const root = new URL("..", document.currentScript.src);
  const data = (node, name) => JSON.parse(node.dataset[name]);
  // The explorer takes its height from the window's, and the frame takes its height from the
  // explorer's. A fixed height ends that circle.
  const FRAME_STYLE = `
    body { display: flow-root; margin: 0; max-width: none; }
    h3 { margin: 6px 4px; font-size: 14px; }
    .ms-explorer .ms-stage { height: 400px; }
    .ms-explorer .ms-stacked { height: 480px; }
    .ms-explorer.ms-flat .ms-stage { height: auto; }
    .ms-explorer.ms-flat .ms-panel { height: 280px; }
    @media (max-width: 560px) {
      .ms-explorer .ms-stage { flex-direction: column; height: 720px; }
      .ms-explorer .ms-spaces:not(:empty) { display: grid; grid: 3fr 2fr / 1fr 1fr; }
      .ms-spaces > :first-child, .ms-spaces > :nth-child(2):last-child { grid-column: span 2; }
      .ms-spaces > :only-child { grid-row: span 2; }
      .ms-explorer .ms-stage .ms-charts { flex: 1.4; flex-flow: column; gap: 4px; }
      .ms-explorer .ms-charts .ms-panel { flex: 1; }
      .ms-explorer.ms-flat .ms-panel { flex: none; height: 180px; }
      .ms-explorer .ms-caption { height: 7em; }
      .ms-explorer .ms-position { width: 7.5em; }
      .ms-explorer .ms-key { flex-wrap: wrap; margin-left: 0; }
    }`;

  const pageOf = (run) =>
    new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = new URL(run, root);
      script.onload = () => (script.remove(), resolve(script.page));
      script.onerror = reject;
      document.head.append(script);
    });

  function matchTheme(frame) {
    const { theme } = document.body.dataset;
    const scheme = theme === "light" || theme === "dark" ? theme : "light dark";
    frame.contentDocument.documentElement.style.colorScheme = scheme;
  }

  // Opens on the step and the camera that the notebook chose, through the explorer's own controls.
  function arrange(player, page) {
    if (data(player, "follow")) page.querySelector('[aria-label="follow"]')?.click();
    const pivot = page.querySelector('[aria-label="Pivot"]');
    const step = data(player, "step");
    Object.assign(pivot, { max: Math.max(pivot.max, step), value: step });
    pivot.dispatchEvent(new Event("input"));
  }

  async function show(player, run) {
    player.wanted = run;
    const source = await pageOf(run).catch(() => null);
    if (player.wanted !== run) return;
    if (!source) return player.replaceChildren("This run could not be loaded.");
    const oldButton = player.querySelector("iframe")?.contentDocument.querySelector(".ms-play");
    const frame = document.createElement("iframe");
    frame.title = "The explorer of a K1 run";
    frame.srcdoc = source;
    frame.onload = () => {
      const page = frame.contentDocument;
      page.head.appendChild(page.createElement("style")).textContent = FRAME_STYLE;
      const fit = () => (player.style.height = `${page.body.offsetHeight + 1}px`);
      new frame.contentWindow.ResizeObserver(fit).observe(page.body);
      matchTheme(frame);
      arrange(player, page);
      if (oldButton?.textContent === "Pause") page.querySelector(".ms-play").click();
    };
    player.replaceChildren(frame);
  }

  const watcher = new IntersectionObserver(
    (entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        watcher.unobserve(target);
        if (!target.wanted) show(target, data(target, "run"));
      }
    },
    { rootMargin: "200px" },
  );
  document.querySelectorAll(".player").forEach((player) => watcher.observe(player));

  for (const form of document.querySelectorAll(".chooser")) {
    const sliders = [...form.querySelectorAll("input")];
    form.oninput = () => {
      for (const slider of sliders) {
        slider.ariaValueText = data(slider, "values")[slider.value];
        slider.nextElementSibling.value = slider.ariaValueText;
      }
      const run = sliders.reduce((runs, slider) => runs[slider.value], data(form, "runs"));
      show(form.nextElementSibling, run);
    };
  }

  new MutationObserver(() =>
    document.querySelectorAll(".player iframe").forEach(matchTheme),
  ).observe(document.body, { attributeFilter: ["data-theme"] });
})();
