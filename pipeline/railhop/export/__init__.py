"""A plan -> GeoJSON, GeoPackage, QGIS project and report."""
