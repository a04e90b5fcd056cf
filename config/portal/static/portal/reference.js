"use strict";

const reference = document.getElementById("reference");

// With no validatorUrl, Swagger UI would send the description's address to its makers' site. Its coloured examples are
// too pale to read.
SwaggerUIBundle({ url: reference.dataset.url, domNode: reference, validatorUrl: null, defaultModelsExpandDepth: -1, syntaxHighlight: false });

// It gives a parameter's list no name, and keeps its long examples out of the keyboard's reach.
new MutationObserver(() => {
  for (const list of reference.querySelectorAll("[data-param-name] select:not([aria-label])")) {
    list.setAttribute("aria-label", list.closest("[data-param-name]").dataset.paramName);
  }
  for (const example of reference.querySelectorAll("pre:not([tabindex])")) example.tabIndex = 0;
}).observe(reference, { childList: true, subtree: true });
