"""What stim's gates, our tags and the text of an error model mean."""
