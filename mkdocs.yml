site_name: leader-follower
strict: true
use_directory_urls: false  # So that the site opens from a disk.
hooks: [tools/site_links.py]
theme: {name: material, font: false, features: [content.code.copy, navigation.sections]}
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
markdown_extensions: [pymdownx.highlight, pymdownx.superfences, {toc: {permalink: true}}]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}
            filters: ["!^_"]
            heading_level: 2
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
nav:
  - index.md
  - Tutorials: [tutorial_city.md, tutorial_study.md]
  - Solving: [python.md, plans.md, input.md, generators.md, long_solves.md]
  - Experiments: [sweeps.md, own_code.md, studies.md, clusters.md, results.md, report.md]
  - Background: [model.md, search.md, benchmarks.md, architecture.md]
  - reference.md
