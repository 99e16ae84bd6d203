site_name: spanproof
use_directory_urls: false # so that the site also opens from files
strict: true
theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another host
plugins: []
extra_css: [site.css]
exclude_docs: "*.py"
markdown_extensions:
  - toc:
      slugify: !!python/name:markdown.extensions.toc.slugify_unicode
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - index.md
  - tutorial.md
  - not-assessed.md
  - how-to.md
  - upgrading.md
  - Safety and proof loads:
      [service-life.md, load-steps.md, components.md, evidence.md, material-samples.md, value-of-information.md, decision.md]
  - A bridge from its drawings: [classification.md, beam-bridges.md, slabs.md, beams.md, sections.md, columns.md]
  - Traffic and measurements: [traffic.md, simulated-traffic.md, fit.md]
  - Many cases: [scenarios.md, sweeps.md, clusters.md, calibration.md, comparing-codes.md]
  - Reference: [case-files.md, options.md, commands.md, python.md, targets.md, tables.md, reports.md]
  - Methods and their limits:
      [methods.md, classification-method.md, shear.md, yield-lines.md, limit-analysis.md, influence-lines.md, load-combination.md]
  - The project: [validation.md, performance.md, limits.md, sources.md, architecture.md]
