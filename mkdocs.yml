site_name: pbtl
theme:
  name: readthedocs
  highlightjs: false  # so that the site needs no network
extra_css: [site.css]
use_directory_urls: false
hooks: [docs/site_files.py]
exclude_docs: |
  /*.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - codehilite: {guess_lang: false, noclasses: true}
  - toc: {permalink: true}
nav:
  - Home: index.md
  - Start:
      - start/first-circuit.md
      - start/tutorial.md
      - start/coming-from.md
  - How to:
      - how-to/sweeps.md
      - how-to/fitting.md
      - how-to/calibration.md
      - how-to/synthesis.md
      - how-to/geometry.md
      - how-to/connectors.md
      - how-to/boards.md
      - how-to/diagnosis.md
      - how-to/limits-and-masks.md
      - how-to/sign-off.md
      - how-to/link-margins.md
      - how-to/tuning.md
      - how-to/extraction.md
      - how-to/exchange.md
  - Reference:
      - reference/format.md
      - reference/netlist.md
      - reference/line-models.md
      - reference/standards.md
      - reference/commands.md
      - reference/python.md
      - reference/touchstone.md
      - reference/limits.md
  - How it works:
      - how-it-works/accuracy.md
      - how-it-works/performance.md
      - how-it-works/paper.md
      - how-it-works/architecture.md
      - how-it-works/solver.md
      - how-it-works/vias.md
      - how-it-works/com.md
      - how-it-works/glossary.md
  - Project:
      - CONTRIBUTING.md
      - how-it-works/extending.md
      - CHANGELOG.md
