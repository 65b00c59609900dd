"""Every chart, as a function that returns its Plotly figure."""
