"""What the machine provides: files, processes, threads and memory."""
