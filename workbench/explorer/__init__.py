"""A page on which sliders rerun a model. A `Subject` runs it, a `Visit` keeps what is shown, and `page/` draws."""
