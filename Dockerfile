FROM python:3.11-slim
COPY . /source
RUN apt-get update && apt-get install -y --no-install-recommends bubblewrap && rm -r /var/lib/apt/lists
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source \
    && rm -r /source \
    && useradd --create-home --uid 1000 breathboard \
    && install -d -o breathboard /data
USER breathboard
ENV BREATHBOARD_DATA_DIR=/data PYTHONUNBUFFERED=1
VOLUME /data
# So that a backup with a plain name lands on the volume.
WORKDIR /data
EXPOSE 8000
CMD ["breathboard", "serve", "--host", "0.0.0.0"]
