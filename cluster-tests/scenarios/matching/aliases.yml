"An item does not match itself, whether a category names its index or an alias":
  - flotilla_only: "Matching is Flotilla's own"
  - do:
      bulk:
        refresh: true
        body:
          - {index: {_index: food, _id: soup}}
          - {name: Lentil soup, steps: Boil red lentils with cumin.}
          - {index: {_index: food, _id: dal}}
          - {name: Dal, steps: Simmer the lentils and fry some cumin.}
  - do: {raw: {method: PUT, path: /food/_alias/meals}}
  - do:
      raw:
        method: PUT
        path: /api/profiles/canteen
        body:
          categories:
            meals: {}
            recipes: {index: food}
  - do: {raw: {method: GET, path: /api/match/meal/soup, profile: canteen}}
  - length: {results.meals: 1, results.recipes: 1}
  - match: {results.meals.0.id: dal, results.recipes.0.id: dal}
  - do: {raw: {method: GET, path: /api/match/recipe/soup, profile: canteen}}
  - length: {results.meals: 1, results.recipes: 1}
