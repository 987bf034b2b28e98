"""`routeseal monitor`: a BMP station that puts live routes to the checks of an audit."""
