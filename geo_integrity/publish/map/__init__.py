"""The interactive map: one file that needs no network, or a page that asks the service for what is in view."""

from geo_integrity.publish.map.page import load_folium, prepare_map, publish_map, served_page

__all__ = ["load_folium", "prepare_map", "publish_map", "served_page"]
