"""The lab's archive: members, analyses, their files, and the life of a job."""
