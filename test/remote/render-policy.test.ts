import { expect, it } from "vitest";
import { application, chart, deployment, describeRendering } from "../renderers/scenario.js";
import { outcome } from "./sources.js";

describeRendering("the policy's `render`", () => {
  it("gives charts the Kubernetes version and the API versions, unless the Application names its own version", async () => {
    const replicas = '{{ if .Capabilities.APIVersions.Has "keda.sh/v1alpha1" }}3{{ else }}1{{ end }}';
    const files = (helm = "") => ({
      ...chart("web"),
      "web/templates/deployment.yaml": deployment("web", {
        replicas,
        cpu: "{{ .Capabilities.KubeVersion.Minor }}m",
        namespace: "shop",
      }),
      "app.yaml": application("site", `repoURL: https://code.test/team/config\npath: web\n${helm}`),
    });
    const policy = { render: { kubeVersion: "1.27", apiVersions: ["keda.sh/v1alpha1"] } };
    expect(await outcome({ head: files(), policy })).toBe("shop/web 3×27m");
    expect(await outcome({ head: files("helm: { kubeVersion: 1.29.0 }"), policy })).toBe("shop/web 3×29m");
  });

  it("says which address is this repository's, where another has the same paths", async () => {
    const head = {
      "app/cart.yaml": deployment("cart", { namespace: "shop" }),
      "argocd/app.yaml": application("site", "repoURL: https://code.test/other/config\npath: app"),
    };
    const at = (repositoryUrl) => outcome({ head, policy: { render: { repositoryUrl } } });
    expect(await at("git@code.test:other/config.git")).toBe("shop/cart 1×100m");
    expect(await at("https://code.test/team/config")).toMatchObject({ kind: "host-not-allowed" });
  });
});
