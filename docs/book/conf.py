"""Sphinx's settings for the book. `build.py` gathers its pages."""

import crabkit

project = html_title = "crabkit"
release = crabkit.__version__
author = "the crabkit contributors"
extensions = ["myst_nb"]

nb_execution_mode = "off"  # the solved lessons are saved with their outputs
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"
myst_enable_extensions = ["dollarmath", "amsmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
mathjax_path = "mathjax/tex-svg-full.js"
mathjax3_config = {"options": {"enableMenu": False}}  # its menu would fetch more scripts

html_theme = "sphinx_book_theme"
html_theme_options = {"use_download_button": False, "home_page_in_toc": True, "navbar_persistent": []}
html_static_path = ["static"]
html_css_files = ["book.css"]
html_show_copyright = html_copy_source = False
