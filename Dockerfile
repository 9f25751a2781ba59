FROM python:3.11-slim-bookworm AS build
ENV UV_PROJECT_ENVIRONMENT=/opt/prognoza/venv UV_LINK_MODE=copy PROGNOZA_CACHE_DIR=/opt/prognoza/kernels
WORKDIR /src
RUN python -m venv /opt/tools && /opt/tools/bin/pip install --no-cache-dir uv==0.13.15
COPY pyproject.toml uv.lock README.md ./
RUN /opt/tools/bin/uv sync --frozen --no-dev --extra cluster --no-install-project
COPY engine engine
COPY prognoza prognoza
COPY service service
RUN /opt/tools/bin/uv sync --frozen --no-dev --extra cluster --no-editable
# For this machine's processor and, on x86-64, also for hosts without AVX-512. Any other compiles at its start.
RUN /opt/prognoza/venv/bin/prognoza compile \
    && if [ "$(uname -m)" = x86_64 ]; then NUMBA_CPU_NAME=x86-64-v3 NUMBA_CPU_FEATURES='' /opt/prognoza/venv/bin/prognoza compile; fi \
    && chmod -R a+rX /opt/prognoza

FROM python:3.11-slim-bookworm
COPY --from=build /opt/prognoza /opt/prognoza
ENV PATH=/opt/prognoza/venv/bin:$PATH PROGNOZA_CACHE_DIR=/opt/prognoza/kernels PROGNOZA_HOST=0.0.0.0
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=180s CMD ["python", "-m", "service.probe"]
ENTRYPOINT ["prognoza"]
CMD ["serve"]
