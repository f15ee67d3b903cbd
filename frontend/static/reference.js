// The API's reference, from its schema. Its trial requests use the browser's login.
import { csrfToken } from "./dom.js";

const place = document.getElementById("reference");
const token = csrfToken();
SwaggerUIBundle({
  url: place.dataset.schema,
  domNode: place,
  validatorUrl: null,
  defaultModelsExpandDepth: 0,
  requestInterceptor: (request) => ({ ...request, headers: { ...request.headers, "X-CSRFToken": token } }),
});
