"""One module for each public dataset, and the downloader."""
