"""Streamlit widgets and state. No other package imports Streamlit."""
