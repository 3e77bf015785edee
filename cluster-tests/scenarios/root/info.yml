"The root names the node, the cluster and the version":
  - do: {info: {}}
  - is_true: name
  - is_true: cluster_name
  - match: {version.number: '/^ \d+ \. \d+ \. \d+ /'}
---
"The root is what official clients look for":
  - flotilla_only: "OpenSearch reports its own version and product"
  - do: {raw: {method: GET, path: /}}
  - match: {$status: 200, $headers.x-elastic-product: Elasticsearch}
  - match: {version.number: '/^ 8 \. /'}
