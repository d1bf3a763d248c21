site_name: KoopMC
site_dir: build/site
use_directory_urls: false  # so that its pages also open from a folder
hooks: [scripts/manual/source_pages.py]
plugins: [search]
theme:
  name: readthedocs
  highlightjs: false  # which would come from the network
  navigation_depth: 2
extra_css: [site.css]
markdown_extensions:
  - codehilite: {noclasses: true, guess_lang: false}
  - toc: {permalink: true, toc_depth: 3}
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - Getting started:
      - start/install.md
      - start/first-campaign.md
      - start/researcher.md
      - start/engineer.md
  - Guides:
      - guides/own-craft.md
      - guides/missions.md
      - guides/requirements.md
      - guides/margins.md
      - guides/rare-failures.md
      - guides/tuning.md
      - guides/comparing.md
      - guides/own-functions.md
      - guides/koopman.md
      - guides/learning.md
      - guides/flight-code.md
      - guides/export.md
      - guides/python.md
      - guides/gpu.md
      - guides/clusters.md
      - guides/cpp.md
  - Reference:
      - reference/glossary.md
      - reference/commands.md
      - reference/configuration.md
      - reference/keys.md
      - reference/metrics.md
      - reference/python.md
      - reference/warnings.md
      - reference/results-file.md
      - reference/koopman-files.md
      - reference/upgrading.md
      - reference/building.md
  - Background:
      - background/spacecraft.md
      - background/method.md
      - background/statistics.md
      - background/controllers.md
      - background/reproduction.md
      - background/fitted-models.md
      - background/performance.md
      - background/gpu.md
      - architecture.md
      - contributing.md
