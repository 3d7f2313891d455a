site_name: emgedge
site_description: A compiler from EMG recordings to integer-only firmware for microcontrollers
site_dir: build/site
use_directory_urls: false  # The pages then also open from disk.

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            separate_signature: true
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_bases: false
            filters: ["!^_", "!^(ESTIMATORS|least_movements|simulated|saturation|truth)$"]
            merge_init_into_class: true

nav:
  - Home: index.md
  - Getting started:
      - getting-started/tutorial.md
  - How-to:
      - how-to/live.md
      - how-to/live-page.md
      - how-to/servos.md
      - how-to/continuous-control.md
      - how-to/robustness.md
      - how-to/search.md
      - how-to/adapting.md
      - how-to/recalibration.md
      - how-to/onnx.md
      - how-to/integration.md
      - how-to/own-board.md
      - how-to/external-adc.md
  - Reference:
      - reference/cli.md
      - reference/python.md
      - reference/api.md
      - reference/data.md
      - reference/features.md
      - reference/models.md
      - reference/classical-models.md
      - reference/onnx.md
      - reference/evaluation.md
      - reference/boards.md
      - reference/c-interface.md
      - reference/worst-case.md
      - reference/protocol.md
      - reference/numerics.md
      - reference/limits.md
      - architecture.md
  - Results:
      - results/benchmarks.md
      - results/daily-wear.md
      - results/speed.md
      - results/papers.md
