"""DNA motifs: finding one that many sequences share, and scanning a text for the sites of one."""
