site_name: Lodestar
site_description: Orbit-navigation flight software for very small satellites
site_dir: build/manual
use_directory_urls: false # so that the pages also open from a folder
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the manual loads no fonts from other sites
  features: [navigation.sections, content.code.copy]

markdown_extensions:
  - tables
  - toc:
      permalink: true
  - pymdownx.highlight
  - pymdownx.superfences:
      custom_fences:
        - name: mermaid
          class: mermaid
          format: !!python/name:pymdownx.superfences.fence_code_format

nav:
  - Start: index.md
  - Tutorials:
      - tutorial-mission.md
      - tutorial-forecast.md
      - tutorial-firmware.md
  - How-to guides:
      - operations.md
      - porting.md
      - receivers.md
      - board.md
      - ground.md
      - orbit.md
      - magnetometer-navigation.md
      - campaigns.md
      - formation.md
      - cage.md
  - Reference:
      - scenarios.md
      - formats.md
      - packets.md
      - python-api.md
      - c-api.md
      - cage-devices.md
      - requirements.md
      - glossary.md
  - Design:
      - architecture.md
      - navigation.md
      - raw.md
      - equations.md
      - faults.md
      - time.md
      - resilience.md
      - sgp4.md
      - spectrum.md
      - elements.md
      - services.md
      - simulator.md
      - emulator.md
  - Measurements: measurements.md
