"""One declaration a layer: fields, units, labels, classes and colours."""
