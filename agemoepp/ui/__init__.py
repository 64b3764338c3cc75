"""What the pages share. Each page's own code is in `pages`. No other package imports Streamlit."""
