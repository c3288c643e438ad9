site_name: asep
site_description: The open asymmetric simple exclusion process, and staircase tableaux
site_dir: build/manual
strict: true
# Plain files, with no web fonts or outside scripts: the pages open from a folder, and need no network.
use_directory_urls: false
extra: { generator: false }

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]

extra_css: [manual.css]

nav:
  - Overview: index.md
  - Tutorials:
      - For physicists: tutorials/physicists.md
      - For probabilists: tutorials/probabilists.md
      - For combinatorialists: tutorials/combinatorialists.md
      - For ribosome modellers: tutorials/ribosomes.md
  - The process:
      - model.md
      - stationary.md
      - sampling.md
      - lattices.md
      - systems.md
      - simulation.md
      - dynamics.md
      - discrete-time.md
      - fluctuations.md
      - genes.md
      - sweeps.md
  - Tableaux:
      - tableaux.md
      - bijections.md
      - polynomials.md
      - paper.md
      - rhombic-insertion.md
  - Reference:
      - reference/commands.md
      - reference/asep.md
      - reference/tableaux.md
      - reference/sweep.md
      - reference/plots.md
      - reference/formats.md
      - reference/verify.md
      - files.md
      - limits.md
      - performance.md
      - architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - attr_list
  - l2m4m:LaTeX2MathMLExtension
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

hooks: [manual/hooks.py]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: { warn_missing_types: false }
            extensions: [manual/docstrings.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_toc_entry: false
            show_signature_annotations: true
            show_source: false
